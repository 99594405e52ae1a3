/* Text, eight bytes at a time. The first byte of a word is its lowest. */
#ifndef MIGCORE_WORDS_H
#define MIGCORE_WORDS_H

#include "vectors/instruction_sets.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define LOWEST_FIRST(word) __builtin_bswap64(word)
#else
#define LOWEST_FIRST(word) (word)
#endif

#define EACH_BYTE 0x0101010101010101ULL

INLINE uint64_t word_at(const unsigned char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return LOWEST_FIRST(word);
}

/* The last word of a text of `length` bytes, with zeros for whatever follows the text. */
INLINE uint64_t last_word(const unsigned char *bytes, int64_t length)
{
    return word_at(bytes + (length & ~7)) & (((uint64_t)1 << 8 * (length & 7)) - 1);
}

/* The top bit of the first byte that equals `byte`. Those of later bytes may be anything. */
INLINE uint64_t first_match(uint64_t word, unsigned char byte)
{
    word ^= byte * EACH_BYTE;
    return (word - EACH_BYTE) & ~word & EACH_BYTE << 7;
}

/* Copy up to `stop` or a line break, one of which is among the `left` bytes, and return the length.
 * Up to eight bytes after the copy are overwritten. */
INLINE int64_t mig_copy_until(const unsigned char *from, int64_t left, unsigned char stop,
                              unsigned char *to)
{
    int64_t length = 0;
    for (; length + 8 <= left; length += 8) {
        const uint64_t word = word_at(from + length);
        const uint64_t found = first_match(word, stop) | first_match(word, '\n') | first_match(word, '\r');
        memcpy(to + length, from + length, 8);
        /* The product adds up a one for each byte before the first match. */
        if (found) return length + (((found - 1) & ~found) >> 7 & EACH_BYTE) * EACH_BYTE / ((uint64_t)1 << 56);
    }
    for (; from[length] != stop && from[length] != '\n' && from[length] != '\r'; length++)
        to[length] = from[length];
    return length;
}

/* These two read up to eight bytes past the text. */
INLINE uint32_t mig_hash(const unsigned char *text, int64_t length)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15ULL;
    uint64_t digest = last_word(text, length) * golden_ratio;
    for (int64_t at = 0; at + 8 <= length; at += 8)
        digest = (digest ^ digest >> 32 ^ word_at(text + at)) * golden_ratio;
    return (digest ^ digest >> 32) * golden_ratio >> 32;
}

INLINE int mig_same_text(const unsigned char *a, const unsigned char *b, int64_t length)
{
    uint64_t difference = last_word(a, length) ^ last_word(b, length);
    for (int64_t at = 0; at + 8 <= length; at += 8) difference |= word_at(a + at) ^ word_at(b + at);
    return !difference;
}

#endif
