/* For the modules named avx2 and avx512. Even their start-up code may use those instructions, and
 * tools that import every module would crash. So each first asks cpu.pyx, in plain x86-64. */
#ifndef LOOLBFP_GUARD_H
#define LOOLBFP_GUARD_H

#define PLAIN __attribute__((target("no-avx,no-bmi,no-bmi2,no-popcnt")))

PyMODINIT_FUNC start_unguarded(void);

PLAIN static PyObject *start_if_it_runs(const char *instructions) {
    PyObject *cpu = PyImport_ImportModule("loolbfp._lbfp.kernel.cpu");
    if (!cpu) return NULL;
    PyObject *none = PyObject_CallMethod(cpu, "require", "s", instructions);
    Py_DecRef(cpu);
    if (!none) return NULL;
    Py_DecRef(none);
    return start_unguarded();
}

PLAIN PyMODINIT_FUNC PyInit_avx2(void) { return start_if_it_runs("avx2"); }
PLAIN PyMODINIT_FUNC PyInit_avx512(void) { return start_if_it_runs("avx512"); }

/* Cython's own entry point, which comes later, takes this name. */
#define PyInit_avx2 start_unguarded
#define PyInit_avx512 start_unguarded

#endif
