/* The C library asks for this under --data-model ilp32, also where it is not installed. */
