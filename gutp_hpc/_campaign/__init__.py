"""Job file → tasks → executor (MPI or local) → result store."""
