"""Mixed-integer models of the problem, solved by HiGHS."""
