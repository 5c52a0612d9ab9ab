"""From runs to the numbers that the report states. Nothing here draws or formats."""
