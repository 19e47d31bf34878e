// Greedy elimination on a quotient graph, with the approximate degrees of Amestoy, Davis and Duff (1996). The next
// pivot is that with the least mean fill (Rothberg and Eisenstat 1998), which on meshes comes close to nested
// dissection.
#include "ordering.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

namespace {

using std::vector;

// A vertex with more neighbours than this many times the root of the size, such as a uniform axial strain, goes last.
constexpr double DENSE = 10;

template <class Test>
void drop(vector<int>& list, Test test) {
    list.erase(std::remove_if(list.begin(), list.end(), test), list.end());
}

// Unknowns with the same neighbours. It is linked to other vertices directly, and through the cliques that earlier
// eliminations have left. Once it is eliminated or merged into another, it has no unknowns.
struct Vertex {
    vector<int> unknowns, neighbours, cliques;
    int weight = 0, degree = 0, seen = -1;
    double score = 0;
};

struct Clique {
    vector<int> vertices;
    int weight = 0, outside = 0, seen = -1;  // `outside` is its weight beyond the newest clique.
};

class Graph {
  public:
    Graph(int size, const int* starts, const int* columns) {
        vector<int> first(size + 1), linked(2 * size_t(starts[size]));
        for (int row = 0; row < size; row++)
            for (int k = starts[row]; k < starts[row + 1]; k++)
                first[row + 1]++, first[columns[k] + 1] += columns[k] != row;
        std::partial_sum(first.begin(), first.end(), first.begin());
        vector<int> next(first), owner(size, -1);
        for (int row = 0; row < size; row++)
            for (int k = starts[row]; k < starts[row + 1]; k++) {
                linked[next[row]++] = columns[k];
                if (columns[k] != row) linked[next[columns[k]]++] = row;
            }
        // A node's unknowns follow each other, and mostly have the same neighbours.
        const int* at = linked.data();
        for (int i = 0; i < size; i++) {
            if (first[i + 1] - first[i] > DENSE * std::sqrt(size)) {
                dense.push_back(i);
                continue;
            }
            if (!i || !std::equal(at + first[i - 1], at + first[i], at + first[i], at + first[i + 1]))
                vertices.emplace_back();
            owner[i] = vertices.size() - 1;
            vertices.back().unknowns.push_back(i);
            vertices.back().weight++;
        }
        for (int v = 0; v < int(vertices.size()); v++) {
            Vertex& vertex = vertices[v];
            int i = vertex.unknowns[0], last = -1;
            vertex.neighbours.reserve(first[i + 1] - first[i]);
            for (int k = first[i]; k < first[i + 1]; k++)
                if (int other = owner[linked[k]]; other > last && other != v) {
                    vertex.neighbours.push_back(last = other);
                    vertex.degree += vertices[other].weight;
                }
            enqueue(v, 0);
        }
    }

    vector<Group> eliminate_all() {
        while (!queue.empty()) {
            auto [score, v] = queue.top();
            queue.pop();
            if (vertices[v].weight && vertices[v].score == score) eliminate(v);
        }
        if (!dense.empty()) {
            for (Group& group : groups) {
                group.boundary.insert(group.boundary.end(), dense.begin(), dense.end());
                if (group.parent < 0) group.parent = groups.size();
            }
            groups.push_back({dense, {}});
        }
        return std::move(groups);
    }

  private:
    using Entry = std::pair<double, int>;
    vector<Vertex> vertices;
    vector<Clique> cliques;  // One for each group.
    vector<Group> groups;
    vector<int> dense;
    std::priority_queue<Entry, vector<Entry>, std::greater<Entry>> queue;

    // `joined` of its neighbours are already linked to each other.
    void enqueue(int v, double joined) {
        Vertex& vertex = vertices[v];
        vertex.score = (double(vertex.degree) * vertex.degree - joined * joined) / std::sqrt(vertex.weight);
        queue.emplace(vertex.score, v);
    }

    void move_unknowns(Vertex& from, vector<int>& to) {
        to.insert(to.end(), from.unknowns.begin(), from.unknowns.end());
        from = Vertex();
    }

    void eliminate(int pivot) {
        const int now = groups.size();
        Group& group = groups.emplace_back();
        Clique& clique = cliques.emplace_back();
        vertices[pivot].seen = now;
        auto reach = [&](const vector<int>& some) {
            for (int v : some)
                if (vertices[v].weight && std::exchange(vertices[v].seen, now) != now) clique.vertices.push_back(v);
        };
        reach(vertices[pivot].neighbours);
        for (int c : vertices[pivot].cliques) {
            reach(cliques[c].vertices);
            groups[c].parent = now;
            cliques[c] = Clique();
        }
        const int eliminated = vertices[pivot].weight;
        move_unknowns(vertices[pivot], group.pivots);

        for (int v : clique.vertices) {
            drop(vertices[v].cliques, [&](int c) { return groups[c].parent >= 0; });
            for (int c : vertices[v].cliques) {
                if (std::exchange(cliques[c].seen, now) != now) cliques[c].outside = cliques[c].weight;
                cliques[c].outside -= vertices[v].weight;
            }
        }
        vector<std::pair<unsigned, int>> hashes;
        for (int v : clique.vertices) {
            Vertex& vertex = vertices[v];
            drop(vertex.neighbours, [&](int other) { return !vertices[other].weight || vertices[other].seen == now; });
            unsigned hash = 0;
            int beyond = 0;
            for (int other : vertex.neighbours) hash += other, beyond += vertices[other].weight;
            for (int c : vertex.cliques) hash += c, beyond += cliques[c].outside;
            if (vertex.neighbours.empty() && vertex.cliques.empty()) {
                move_unknowns(vertex, group.pivots);
                continue;
            }
            vertex.cliques.push_back(now);
            vertex.degree = std::min(beyond, std::max(vertex.degree - eliminated, 0));
            clique.weight += vertex.weight;
            hashes.emplace_back(hash, v);
        }
        merge_twins(hashes);
        drop(clique.vertices, [&](int v) { return !vertices[v].weight; });
        group.boundary.reserve(clique.weight);
        for (int v : clique.vertices) {
            Vertex& vertex = vertices[v];
            group.boundary.insert(group.boundary.end(), vertex.unknowns.begin(), vertex.unknowns.end());
            vertex.degree += clique.weight - vertex.weight;
            enqueue(v, clique.weight - vertex.weight);
        }
    }

    // Vertices that have come to have the same links become one. The lists are always sorted.
    void merge_twins(vector<std::pair<unsigned, int>>& hashes) {
        std::sort(hashes.begin(), hashes.end());
        for (size_t i = 0; i < hashes.size(); i++)
            for (size_t j = i + 1; j < hashes.size() && hashes[j].first == hashes[i].first; j++) {
                Vertex &one = vertices[hashes[i].second], &other = vertices[hashes[j].second];
                if (one.weight && other.weight && one.cliques == other.cliques && one.neighbours == other.neighbours) {
                    one.weight += other.weight;
                    move_unknowns(other, one.unknowns);
                }
            }
    }
};

}  // namespace

vector<Group> elimination_tree(int size, const int* starts, const int* columns) {
    return Graph(size, starts, columns).eliminate_all();
}
