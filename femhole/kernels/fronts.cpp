#include "fronts.h"

#include <algorithm>
#include <numeric>

#include "ordering.h"

namespace {

using std::vector;

// A group joins its parent if the zeros that this stores are fewer than a share of its condensed matrix, which it
// saves, plus the equivalent of a front's overhead.
constexpr double JOINED_SHARE = 0.15, FRONT_OVERHEAD = 200;
// A condensed matrix is kept if making it anew would take this many multiplications for each of its entries.
constexpr double WORTH_KEEPING = 40;

// Gives each group's children. A group that has joined its parent is left with no pivots.
vector<vector<int>> join_small(vector<Group>& groups) {
    vector<vector<int>> children(groups.size());
    for (int g = 0; g < int(groups.size()); g++) {
        Group& group = groups[g];
        vector<int> waiting = std::move(children[g]);
        std::stable_sort(waiting.begin(), waiting.end(),
                         [&](int a, int b) { return groups[a].boundary.size() > groups[b].boundary.size(); });
        children[g].clear();
        for (int c : waiting) {
            Group& child = groups[c];
            double boundary = child.boundary.size();
            double zeros = child.pivots.size() * (group.pivots.size() + group.boundary.size() - boundary);
            if (zeros > JOINED_SHARE * boundary * boundary / 2 + FRONT_OVERHEAD) {
                children[g].push_back(c);
                continue;
            }
            group.pivots.insert(group.pivots.begin(), child.pivots.begin(), child.pivots.end());
            children[g].insert(children[g].end(), children[c].begin(), children[c].end());
            child = Group();
        }
        if (group.parent >= 0) children[group.parent].push_back(g);
    }
    return children;
}

// The groups depth first, so that a branch is done while its matrices are in the cache.
vector<int> children_first(const vector<Group>& groups, const vector<vector<int>>& children) {
    vector<int> sequence, waiting;
    for (int g = 0; g < int(groups.size()); g++)
        if (groups[g].parent < 0 && !groups[g].pivots.empty()) waiting.push_back(g);
    while (!waiting.empty()) {
        sequence.push_back(waiting.back());
        waiting.pop_back();
        waiting.insert(waiting.end(), children[sequence.back()].begin(), children[sequence.back()].end());
    }
    std::reverse(sequence.begin(), sequence.end());
    return sequence;
}

// Condensed matrices that are not kept share a stack, behind those that are.
void place_stores(Plan& plan) {
    vector<double> work(plan.fronts.size());
    size_t top = 0, highest = 0;
    for (size_t f = 0; f < plan.fronts.size(); f++) {
        Front& front = plan.fronts[f];
        front.factor = plan.factor_size;
        for (int j = 0; j < front.pivots; j += PANEL)
            plan.factor_size += size_t(std::min(PANEL, front.pivots - j)) * (front.padded() - j);
        plan.largest_front = std::max(plan.largest_front, size_t(front.stride()) * front.padded());
        work[f] = 0.5 * front.pivots * front.rows * front.rows;
        for (int c : front.children)
            if (!plan.fronts[c].kept) work[f] += work[c], top -= plan.fronts[c].condensed_size();
        front.kept = work[f] > WORTH_KEEPING * front.condensed_size();
        size_t& end = front.kept ? plan.condensed_size : top;
        front.condensed = end;
        end += front.condensed_size();
        highest = std::max(highest, top);
    }
    for (Front& front : plan.fronts) front.condensed += front.kept ? 0 : plan.condensed_size;
    plan.condensed_size += highest;
}

}  // namespace

Plan::Plan(int size, const int* starts, const int* columns) {
    vector<Group> groups = elimination_tree(size, starts, columns);
    const vector<vector<int>> children = join_small(groups);
    const vector<int> sequence = children_first(groups, children);
    vector<int> place(size), front_of(groups.size());
    fronts.resize(sequence.size());
    for (int f = 0; f < int(fronts.size()); f++) {
        Group& group = groups[sequence[f]];
        Front& front = fronts[front_of[sequence[f]] = f];
        front.first = order.size(), front.pivots = group.pivots.size(), front.parent = -1;
        front.rows = front.pivots + group.boundary.size();
        front.boundary = std::move(group.boundary);
        for (int unknown : group.pivots) place[unknown] = order.size(), order.push_back(unknown);
        for (int c : children[sequence[f]]) front.children.push_back(front_of[c]), fronts[front_of[c]].parent = f;
    }

    // An entry belongs to the front of whichever of its two unknowns is eliminated first.
    auto each_entry = [&](auto action) {
        for (int row = 0; row < size; row++)
            for (int k = starts[row]; k < starts[row + 1]; k++)
                action(k, std::min(place[row], place[columns[k]]), std::max(place[row], place[columns[k]]));
    };
    vector<int> ends(size + 1);
    each_entry([&](int, int earlier, int) { ends[earlier + 1]++; });
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    sources.resize(starts[size]), targets.resize(starts[size]);
    each_entry([&](int k, int earlier, int later) { sources[ends[earlier]] = k, targets[ends[earlier]++] = later; });

    vector<int> row_of(size);
    size_t k = 0;
    for (Front& front : fronts) {
        for (int& unknown : front.boundary) unknown = place[unknown];
        std::sort(front.boundary.begin(), front.boundary.end());
        for (int i = 0; i < front.rows; i++)
            row_of[i < front.pivots ? front.first + i : front.boundary[i - front.pivots]] = i;
        for (int c : front.children) {
            vector<int>& rows = fronts[c].in_parent = fronts[c].boundary;
            for (int& row : rows) row = row_of[row];
            fronts[c].paired = rows.size() % 2 == 0;
            for (size_t i = 1; i < rows.size(); i += 2) fronts[c].paired &= rows[i] == rows[i - 1] + 1;
        }
        front.entries = k;
        for (int j = 0; j < front.pivots; j++)
            for (; k < size_t(ends[front.first + j]); k++) targets[k] = j * front.stride() + row_of[targets[k]];
        front.entries_end = k;
    }
    place_stores(*this);
}
