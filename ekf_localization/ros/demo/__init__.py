"""The demo: simulator and localizer as two processes, watched and recorded by a third."""
