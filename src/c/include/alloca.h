#ifndef _TRISHAPE_ALLOCA_H
#define _TRISHAPE_ALLOCA_H
#include <stddef.h>
void *alloca(size_t);
#endif
