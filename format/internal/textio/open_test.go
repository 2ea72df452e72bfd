package textio

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readAll(r io.Reader, encoding string) (string, error) {
	text, err := Open(r, encoding)
	if err != nil {
		return "", err
	}
	all, err := io.ReadAll(text)
	if err != nil {
		return "", err
	}
	return string(all), text.Close()
}

func TestEncodingsBecomeUTF8(t *testing.T) {
	for _, c := range []struct{ encoding, saved, want string }{
		{"", "", ""},
		{"", "a", "a"},
		{"", "\xef\xbb", "\xef\xbb"},
		{"ASCII", "sjö\xff", "sjö\xff"},
		{"latin1", "\xef\xbb\xbfsjö", "sjö"},
		{"", "\xff\xfea\x00\xfd\xff=\xd8\x00\xde", "a\uFFFD😀"},
		{"utf-16le", "\xfe\xff\x00a", "a"},
		{"", "\xff\xfe\x00\x00a\x00\x00\x00", "a"},
		{"utf-16", "a\x00", "a"},
		{"utf-16be", "\xd8\x3d\x00a\x00", "\xffa\xff"},
		{"Latin-1", "\xf6\x80", "ö\u0080"},
		{"cp1252", "\x80", "€"},
		{"cp437", "\x94", "ö"},
		{"cp858", "\xd5", "€"},
		{"cp037", "\xc1", "A"},
		{"cp932", "\x95\\", "表"},
		{"cp65001", "ö", "ö"},
		{"koi8-r", "\xc1", "а"},
		{"shift_jis", "a\x95", "a\xff\xff\xff"},
	} {
		for _, r := range []io.Reader{strings.NewReader(c.saved), iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(c.saved)))} {
			got, err := readAll(r, c.encoding)
			require.NoError(t, err, c.encoding)
			assert.Equal(t, c.want, got, "%q as %s", c.saved, c.encoding)
		}
	}
}

func TestUnknownEncodingsAreRefused(t *testing.T) {
	for _, name := range []string{"klingon", "cp", "cp99999", "iso-2022-kr"} {
		assert.ErrorContains(t, CheckEncoding(name), name)
	}
}

func TestCompressedInputIsRecognisedAndMustBeWhole(t *testing.T) {
	saved := "\xff\xfe" + strings.Repeat("a\x00\n\x00", 500)
	for name, newWriter := range map[string]func(io.Writer) (io.WriteCloser, error){
		"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
		"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
	} {
		var packed bytes.Buffer
		w, err := newWriter(&packed)
		require.NoError(t, err)
		_, err = io.WriteString(w, saved)
		require.NoError(t, err)
		require.NoError(t, w.Close())

		got, err := readAll(bytes.NewReader(packed.Bytes()), "")
		require.NoError(t, err)
		assert.Equal(t, strings.Repeat("a\n", 500), got)
		for n := 4; n < packed.Len(); n++ {
			_, err := readAll(bytes.NewReader(packed.Bytes()[:n]), "")
			assert.ErrorContains(t, err, name+" stream is cut off", "after %d bytes", n)
		}
	}
}

func TestZstdWindowIsBounded(t *testing.T) {
	_, err := readAll(strings.NewReader(zstdMagic+"\x00\x88\x09\x00\x00a"), "")
	assert.ErrorContains(t, err, "decompress it first")
}
