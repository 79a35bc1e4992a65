// Recovery plans, and plans for an overwrite.

#include "support.h"

enum { SECTOR = 100 };

// Each of the six shards has lost a sector.
static void recover_sectors(const hashtag_codec *codec, const stripe *s) {
    hashtag_extent bad[6];
    hashtag_readable readable[12];
    uint8_t sectors[6][SECTOR];
    hashtag_output outputs[6];
    for (size_t node = 0; node < 6; node++) {
        size_t start = 3 * SECTOR * node, end = start + SECTOR;
        bad[node] = (hashtag_extent){node, start, SECTOR};
        readable[2 * node] = (hashtag_readable){{node, 0, start}, 1};
        readable[2 * node + 1] = (hashtag_readable){{node, end, s->len - end}, 2};
        outputs[node] = (hashtag_output){sectors[node], SECTOR};
    }
    hashtag_recovery_plan *plan;
    OK(hashtag_recovery_plan_new(codec, s->len, bad, 6, readable, 12, NULL, 0, &plan));
    size_t count;
    const hashtag_extent *fetches = hashtag_recovery_plan_fetches(plan, &count);
    hashtag_piece *pieces = malloc(count * sizeof *pieces);
    for (size_t i = 0; i < count; i++) {
        hashtag_extent x = fetches[count - 1 - i];
        pieces[i] = (hashtag_piece){x.node, x.offset, {s->shards[x.node] + x.offset, x.len}};
    }
    REFUSED(hashtag_recover(plan, pieces, count - 1, outputs, 6), LENGTH, "no piece holds");
    REFUSED(hashtag_recover(plan, NULL, count, outputs, 6), NULL, "pieces");
    OK(hashtag_recover(plan, pieces, count, outputs, 6));
    for (size_t node = 0; node < 6; node++) {
        EXPECT(!memcmp(sectors[node], s->shards[node] + bad[node].offset, SECTOR));
    }
    outputs[4].bytes = sectors[1] + 1;
    REFUSED(hashtag_recover(plan, pieces, count, outputs, 6), OVERLAP, "outputs[1]");
    outputs[4].bytes = (void *)pieces[0].bytes.bytes;
    REFUSED(hashtag_recover(plan, pieces, count, outputs, 6), OVERLAP, "pieces[");
    free(pieces);
    hashtag_recovery_plan_free(plan);

    REFUSED(hashtag_recovery_plan_new(codec, s->len, bad, 2, NULL, 0, bad + 1, 1, &plan),
            BEYOND_REACH, "bytes 0..100 of node 0");
    EXPECT(!plan && hashtag_last_lost(&count)->node == 0 && count == 1);
    EXPECT(hashtag_last_rest(&count)->node == 1 && count == 1);
    EXPECT(!hashtag_recovery_plan_fetches(NULL, &count) && count == 0);
}

static void overwrite(const hashtag_codec *codec, stripe *s) {
    hashtag_update_plan *plan;
    REFUSED(hashtag_update_plan_new(codec, 4, 7, 5, s->len, &plan), NODE, "node 4");
    OK(hashtag_update_plan_new(codec, 2, 7, 5, s->len, &plan));
    size_t count;
    const hashtag_extent *extents = hashtag_update_plan_extents(plan, &count);
    hashtag_parity_piece pieces[8];
    EXPECT(count <= 8);
    for (size_t i = 0; i < count; i++) {
        hashtag_extent x = extents[i];
        pieces[i] = (hashtag_parity_piece){x.node, x.offset, {s->shards[x.node] + x.offset, x.len}};
    }
    OK(hashtag_patch(plan, s->shards[2] + 7, "hello", 5, pieces, count));
    EXPECT(!consistent(codec, s));
    memcpy(s->shards[2] + 7, "hello", 5);
    EXPECT(consistent(codec, s));
    hashtag_update_plan_free(plan);
}

int main(void) {
    hashtag_codec *shared, *codec;
    OK(hashtag_codec_for_shards(4, 2, &shared));
    OK(hashtag_codec_with_cache_limit(shared, 1 << 16, &codec));
    stripe s = encoded(codec, 32000);
    recover_sectors(codec, &s);
    overwrite(codec, &s);
    discard(&s);
    hashtag_codec_free(codec);
    hashtag_codec_free(shared);
}
