"""What a forked command finds ready: the imports, and the default method's kernels."""

import gc

import tocsin.cli.main
import tocsin.flows.daily
from support.data import panel

tocsin.detect(panel(a=5), holidays="US")
gc.freeze()
