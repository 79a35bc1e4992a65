// The header stands alone as C++, and its functions have C linkage.

#include <hashtag_plus.h>

#include <memory>

int main() {
    hashtag_codec *opened;
    if (hashtag_codec_new(6, 4, 8, &opened) != HASHTAG_OK) return 1;
    std::unique_ptr<hashtag_codec, decltype(&hashtag_codec_free)> codec(opened, hashtag_codec_free);
    return hashtag_codec_k(codec.get()) != 4;
}
