#pragma once

// Compiles a function for each width of vector, and picks one when the program starts.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define STARLOOP_VECTOR_CLONES __attribute__((flatten, target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#else
#define STARLOOP_VECTOR_CLONES
#endif
