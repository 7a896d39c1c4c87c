"""One file for each command: `add_arguments(parser)` and `run(arguments)`. Slow imports wait until `run`."""
