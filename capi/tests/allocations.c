// Warm calls allocate nothing. The linker's --wrap sends the static library's allocations here.

#include "support.h"

static size_t allocations;

#define COUNTED(type, name, parameters, arguments)                                                 \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        allocations++;                                                                             \
        return __real_##name arguments;                                                            \
    }

COUNTED(void *, malloc, (size_t len), (len))
COUNTED(void *, calloc, (size_t count, size_t len), (count, len))
COUNTED(void *, realloc, (void *old, size_t len), (old, len))
COUNTED(int, posix_memalign, (void **out, size_t align, size_t len), (out, align, len))

static void count(size_t n, size_t k, size_t alpha) {
    hashtag_codec *codec;
    hashtag_plan *plan;
    allocations = 0;
    OK(hashtag_codec_new(n, k, alpha, &codec));
    EXPECT(allocations > 0);
    OK(hashtag_plan_for_node(codec, 0, &plan));
    stripe s = encoded(codec, 1 << 18);
    fetch f = fetched(plan, &s);
    size_t nodes[MAX_N];
    for (size_t node = 0; node < n; node++) nodes[node] = node;

    for (int round = 0; round < 2; round++) {
        allocations = 0;
        OK(hashtag_encode(codec, s.in, k, s.out + k, n - k));
        OK(hashtag_repair(plan, f.in, f.count, s.out, 1));
        OK(hashtag_reconstruct(codec, nodes + 2, s.in + 2, k, nodes, s.out, 2));
        EXPECT(consistent(codec, &s));
        OK(hashtag_update(codec, 0, 0, s.shards[0], s.shards[1], 100, s.out + k, n - k));
        OK(hashtag_update(codec, 0, 0, s.shards[1], s.shards[0], 100, s.out + k, n - k));
    }
    EXPECT(allocations == 0);
    release(&f);
    discard(&s);
    hashtag_plan_free(plan);
    hashtag_codec_free(codec);
}

int main(void) {
    count(6, 4, 8);
    count(12, 10, 16);
    return 0;
}
