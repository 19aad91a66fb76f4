"""Errors that a user can fix. Any other exception is a bug."""


class EkfLocalizationError(Exception):
    """Bad input. The text is one line that names the file, the place and the cause."""


class MapError(EkfLocalizationError):
    """A map that cannot be used."""


class SettingsError(EkfLocalizationError):
    """A parameter, or a file of them, that cannot be used."""


class BagError(EkfLocalizationError):
    """A recording that cannot be read, or lacks what is needed."""


class MessageError(EkfLocalizationError):
    """One malformed message. Whoever catches it drops the message and goes on."""


class SurveyError(EkfLocalizationError):
    """A drive from which no map can be made."""
