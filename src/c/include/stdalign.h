#ifndef _TRISHAPE_STDALIGN_H
#define _TRISHAPE_STDALIGN_H
#define alignas _Alignas
#define alignof _Alignof
#endif
