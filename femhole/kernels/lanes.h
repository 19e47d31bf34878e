// Short vectors of doubles, as wide as the processor that this build is for. GCC and Clang both know the syntax.
#pragma once

#include <cstdint>
#include <cstring>

#define EXPORT extern "C" __attribute__((visibility("default")))

// For loops over arrays that should live in registers. Left alone, GCC unrolls them too late for that.
#define UNROLLED_FOR _Pragma("GCC unroll 8") for

#if defined(__AVX512F__)
constexpr int LANES = 8;
#elif defined(__AVX__)
constexpr int LANES = 4;
#else
constexpr int LANES = 2;
#endif

typedef double Lanes __attribute__((vector_size(8 * LANES)));

// From and to any LANES doubles in a row, aligned or not.
inline Lanes load(const double* first) {
    Lanes loaded;
    std::memcpy(&loaded, first, sizeof loaded);
    return loaded;
}

inline void save(double* first, Lanes values) { std::memcpy(first, &values, sizeof values); }

inline double sum(Lanes v) {
#if defined(__AVX512F__)
    typedef double Half __attribute__((vector_size(32)));
    const Half half = Half{v[0], v[1], v[2], v[3]} + Half{v[4], v[5], v[6], v[7]};
    return (half[0] + half[2]) + (half[1] + half[3]);
#elif defined(__AVX__)
    return (v[0] + v[2]) + (v[1] + v[3]);
#else
    return v[0] + v[1];
#endif
}

constexpr int rounded_up(int count, int multiple) { return (count + multiple - 1) / multiple * multiple; }
