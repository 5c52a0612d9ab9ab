"""The dynamic programme of Seo & Lee (2014), section 5."""
