#ifndef _TRISHAPE_STRING_H
#define _TRISHAPE_STRING_H
#include <stddef.h>
void *memset(void *, int, size_t);
void *memcpy(void *, const void *, size_t);
void *memmove(void *, const void *, size_t);
int memcmp(const void *, const void *, size_t);
size_t strlen(const char *);
int strcmp(const char *, const char *);
int strncmp(const char *, const char *, size_t);
int strcasecmp(const char *, const char *);
char *strdup(const char *);
char *strndup(const char *, size_t);
char *strcpy(char *, const char *);
char *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *);
char *strchr(const char *, int);
char *strstr(const char *, const char *);
void *memchr(const void *, int, size_t);
void bzero(void *, size_t), explicit_bzero(void *, size_t);
size_t strnlen(const char *, size_t);
size_t strspn(const char *, const char *), strcspn(const char *, const char *);
int strncasecmp(const char *, const char *, size_t);
char *stpcpy(char *, const char *);
char *strncat(char *, const char *, size_t);
char *strrchr(const char *, int);
char *strpbrk(const char *, const char *);
char *strtok(char *, const char *);
char *strerror(int);
#endif
