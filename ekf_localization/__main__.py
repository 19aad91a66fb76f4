"""`python -m ekf_localization` is the `ekf-localization` command."""

import sys

from ekf_localization.cli.main import main

sys.exit(main())
