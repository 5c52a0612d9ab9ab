def build_report(style, threads): pass
