// Short vectors of doubles, as wide as the processor that this build is for. GCC and Clang both know the syntax.
#pragma once

#include <cstdint>

#define EXPORT extern "C" __attribute__((visibility("default")))

#if defined(__AVX512F__)
constexpr int LANES = 8;
#elif defined(__AVX__)
constexpr int LANES = 4;
#else
constexpr int LANES = 2;
#endif

// It may stand for any LANES doubles in a row, aligned or not.
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

inline Lanes& lanes(double* first) { return *reinterpret_cast<Lanes*>(first); }
inline const Lanes& lanes(const double* first) { return *reinterpret_cast<const Lanes*>(first); }

inline double sum(Lanes v) {
    if constexpr (LANES == 8) {
        typedef double Half __attribute__((vector_size(32)));
        Half half = Half{v[0], v[1], v[2], v[3]} + Half{v[4 % LANES], v[5 % LANES], v[6 % LANES], v[7 % LANES]};
        return (half[0] + half[2]) + (half[1] + half[3]);
    }
    if constexpr (LANES == 4) return (v[0] + v[2 % LANES]) + (v[1] + v[3 % LANES]);
    return v[0] + v[1];
}

constexpr int rounded_up(int count, int multiple) { return (count + multiple - 1) / multiple * multiple; }
