#ifndef _TRISHAPE_SETJMP_H
#define _TRISHAPE_SETJMP_H
typedef long jmp_buf[__SIZEOF_LONG__ == 8 ? 25 : 39];
int setjmp(jmp_buf);
_Noreturn void longjmp(jmp_buf, int);
#endif
