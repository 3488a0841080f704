# SPDX-License-Identifier: GPL-2.0-or-later
"""What each release promises to keep: how it is recorded and compared. See doc/testing.md."""

from ..lab import TOP

RELEASES = sorted((TOP / "topotests/releases").iterdir())
