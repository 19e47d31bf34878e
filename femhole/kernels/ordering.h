// The order in which a sparse Cholesky factorisation eliminates its unknowns, as a tree.
#pragma once

#include <vector>

// Unknowns that are eliminated together, and the later ones that this couples. Those all belong to the parent group or
// to its own boundary. A group comes before its parent, and a root's parent is -1.
struct Group {
    std::vector<int> pivots, boundary;
    int parent = -1;
};

// For a pattern that is given by the rows of its upper triangle.
std::vector<Group> elimination_tree(int size, const int* starts, const int* columns);
