package csv

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestVectorAndPortableMasksAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		blocks := rng.IntN(5)
		delimiter, quote := pick[byte](rng, ',', '\t', 0, 0x7f), pick[byte](rng, '"', '\'', 0xc2)
		data := make([]byte, blocks*blockSize)
		for i := range data {
			data[i] = pick(rng, delimiter, quote, '\n', '\r', ' ', '!', byte(rng.Uint32()), byte(rng.Uint32()))
		}
		want, vector, portable := make([]masks, blocks), make([]masks, blocks), make([]masks, blocks)
		for i, c := range data {
			m := &want[i/blockSize]
			for mask, set := range map[*uint64]bool{
				&m.delimiter: c == delimiter, &m.quote: c == quote, &m.lf: c == '\n', &m.cr: c == '\r', &m.low: c <= ' ', &m.high: c >= 0x80,
			} {
				if set {
					*mask |= 1 << (i % blockSize)
				}
			}
		}
		classify(vector, data, delimiter, quote)
		classifyPortable(portable, data, delimiter, quote)
		require.Equal(t, want, vector)
		require.Equal(t, want, portable)
	}
}

func TestVectorAndPortableScansAgree(t *testing.T) {
	d := &dialect{delimiter: ',', quote: '"', escape: '"'}
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 8))
		text := []byte(randomBody(rng, 2000))
		vector, portable := scanner{dialect: d}, scanner{dialect: d}
		for n := blockSize; n <= len(text); text, n = text[n:], rng.IntN(6)*blockSize {
			var got, want strip
			if !vector.scanVectors(text[:n], &got, 1) {
				t.Skip("no vector instructions")
			}
			portable.scanMasks(text, text[:n], &want, 1)
			require.True(t, got == want, "seed %d: %q", seed, text[:n])
			require.Equal(t, portable, vector, "seed %d", seed)
		}
	}
}

func TestVectorAndPortablePositionsAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		words := make([]uint64, rng.IntN(5))
		for i := range words {
			words[i] = pick(rng, 0, ^uint64(0), 1<<63, rng.Uint64(), rng.Uint64()&rng.Uint64()&rng.Uint64())
		}
		room := len(words)*blockSize + flattenSlack
		vector, portable := make([]uint32, room+1), make([]uint32, room)
		require.Equal(t, portable[:flattenPortable(portable, words, 640)], vector[:flatten(vector, words, 640)])
		require.Zero(t, vector[room], "written past the slack")
	}
}

func TestShortNumbersAgreeWithStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 100_000 {
		word, n := make([]byte, 8), 1+rng.IntN(8)
		for i := range word {
			if word[i] = '0' + byte(rng.IntN(10)); rng.IntN(6) == 0 {
				word[i] = pick(rng, '.', '.', byte(rng.Uint32()))
			}
		}
		text := string(word[8-n:])
		want, err := strconv.ParseFloat(text, 64)
		plain := err == nil && strings.Trim(text, "0123456789.") == ""
		if got, ok := shortFloat(shortDigits(word, n), n, '.'); ok != plain || ok && got != want {
			t.Fatalf("%q: got %v, %v", text, got, ok)
		}
	}
}
