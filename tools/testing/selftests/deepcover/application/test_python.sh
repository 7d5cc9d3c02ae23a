#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The Python package. The interpreter is slow to start here, so one runs all the cases.
exec /usr/bin/python3 "${0%/*}/python_cases.py"
