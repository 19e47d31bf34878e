// The plan of a multifrontal factorisation (Duff and Reid 1983): which dense matrices it goes through, and where their
// entries come from and are kept.
#pragma once

#include <cstddef>
#include <vector>

#include "lanes.h"

// Columns are eliminated and stored this many at a time.
constexpr int PANEL = LANES < 4 ? 4 : LANES;

// A dense matrix over some pivots and then their boundary. Eliminating the pivots leaves the stiffness of all that lies
// below, condensed onto the boundary, which is added into the parent.
struct Front {
    int first, pivots, rows, parent;  // `first` is its first pivot's place in the order of elimination.
    std::vector<int> children;
    std::vector<int> boundary;                       // Places in the order of elimination.
    std::vector<int> in_parent;                      // The boundary's rows in the parent.
    size_t entries, entries_end, factor, condensed;  // Offsets into the plan's entries, and into the two stores.
    bool kept;    // Whether its condensed matrix lasts from one factorisation to the next.
    bool paired;  // Whether its boundary goes into the parent two rows at a time, as nodes in 2D do.

    int padded() const { return rounded_up(rows, PANEL); }
    // Columns that are a multiple of 512 bytes apart would evict each other from the cache.
    int stride() const { return padded() + (padded() % 64 ? 0 : 8); }
    size_t condensed_size() const { return boundary.size() * (boundary.size() + 1) / 2; }
};

struct Plan {
    Plan(int size, const int* starts, const int* columns);

    std::vector<Front> fronts;          // Each follows all that lie below it.
    std::vector<int> order;             // The unknowns as they are eliminated.
    std::vector<int> sources, targets;  // Front by front: each entry's place in the matrix's data, and in the front.
    size_t factor_size = 0, condensed_size = 0, largest_front = 0;
};
