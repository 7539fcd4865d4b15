"""What a forked command finds ready: the imports, the default method's kernels, and the checks."""

import gc

import tocsin.cli.main
import tocsin.flows.daily
from support.data import panel
from tocsin.config.suites import score_suite
from tocsin.tasks.validate.checks import check

tocsin.triage(tocsin.detect(panel(a=5), holidays="US"))
check(panel(a=5).assign(p_value=0.5, expected=1, unfounded=0, unexplained=0), score_suite())
gc.freeze()
