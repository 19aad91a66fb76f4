"""Every count of messages that were dropped, in a user's words."""

from ekf_localization.core.journal import MESSAGE_FAULTS

SCAN_DROPPED = "scan_dropped"
FAULTS = {**MESSAGE_FAULTS, SCAN_DROPPED: "a scan with no sound angles, or no level mount"}
