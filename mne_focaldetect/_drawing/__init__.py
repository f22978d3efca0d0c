"""Arrays onto axes: traces, maps and heads. Nothing here knows a result."""
