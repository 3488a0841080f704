# SPDX-License-Identifier: GPL-2.0-or-later
"""
Random changes and faults under traffic. `model` says what must hold, `steps`
makes a seed into changes, `network` carries them out and `traffic` watches.
`convergence` says what may go wrong until the PEs have converged.
"""
