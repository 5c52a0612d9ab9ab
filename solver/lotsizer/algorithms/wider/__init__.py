"""Products, dispatch costs and limits: a compiled search and its bound, polished and proven by HiGHS."""
