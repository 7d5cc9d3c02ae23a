# SPDX-License-Identifier: GPL-2.0-only
import os
import sys

project = "deepcover"
html_show_copyright = False
highlight_language = "none"
# A dash in running text may be part of an option.
smartquotes = False

# "make docs" names the kernel sources that kernel-doc comes from.
linux = os.environ["LINUX_6_12"]
sys.path.append(os.path.join(linux, "Documentation/sphinx"))
sys.dont_write_bytecode = True
extensions = ["kerneldoc"]
kerneldoc_bin = os.path.join(linux, "scripts/kernel-doc")
kerneldoc_srctree = os.path.abspath("../..")
# A comment that does not match its function then fails the build.
os.environ["KDOC_WERROR"] = "1"
