"""A page of plots of an identified model."""

from bdsi.plotting.page import Captions, render_page

__all__ = ["Captions", "render_page"]
