/* What the tests' other libraries need from Windows, and Wine 8 lacks. None of it is in a wheel. */
#include <string.h>
#include <windows.h>

BOOLEAN NTAPI SystemFunction036(void *buffer, ULONG length); /* RtlGenRandom */

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}

typedef struct { float real, imaginary; } Complex;
static float real_part(Complex z) { return z.real; }
static float imaginary_part(Complex z) { return z.imaginary; }

/* Wine exports these names as stubs that abort. Make each jump to a real function. */
static void replace(const char *name, void *function) {
    BYTE *stub = (BYTE *)GetProcAddress(LoadLibraryA("ucrtbase"), name);
    BYTE jump[12] = {0x48, 0xB8, [10] = 0xFF, 0xE0}; /* mov rax, function; jmp rax */
    DWORD protection;
    memcpy(jump + 2, &function, sizeof function);
    VirtualProtect(stub, sizeof jump, PAGE_EXECUTE_READWRITE, &protection);
    memcpy(stub, jump, sizeof jump);
    VirtualProtect(stub, sizeof jump, protection, &protection);
}

__declspec(dllexport) void fill_in_wine(void) {
    replace("crealf", real_part);
    replace("cimagf", imaginary_part);
}
