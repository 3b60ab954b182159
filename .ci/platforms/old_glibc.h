/* Links to the versions of these that glibc 2.17 has, so that a wheel built on a new Linux loads on
 * an old one. They compute the same values as the newer versions. */
#ifdef __aarch64__
#define OLDEST "GLIBC_2.17"
#else
#define OLDEST "GLIBC_2.2.5"
#endif
__asm__(".symver exp, exp@" OLDEST "\n.symver log, log@" OLDEST "\n.symver pow, pow@" OLDEST);
