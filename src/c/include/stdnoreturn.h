#ifndef _TRISHAPE_STDNORETURN_H
#define _TRISHAPE_STDNORETURN_H
#define noreturn _Noreturn
#endif
