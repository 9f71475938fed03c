# SPDX-License-Identifier: GPL-2.0
"""Sphinx settings for the manual."""

project: str = "vcrop"
author: str = "The vcrop developers"
highlight_language: str = "none"
html_show_copyright: bool = False
