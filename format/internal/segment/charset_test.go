package segment

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEncodingNamesIgnoreCaseAndPunctuation(t *testing.T) {
	for name, want := range map[string]string{
		"L1": "Ð¤", "Latin 1": "Ð¤", "ISO_8859_9": "Ğ¤", "iso885915": "Ð€", "ISO-8859-2": "Đ¤", "Windows 1251": "Р¤", "CP-850": "ðñ",
	} {
		cs, _, err := lookup(name)
		require.NoError(t, err, name)
		text, ok := cs.Decode(nil, []byte("\xd0\xa4"))
		require.True(t, ok, name)
		require.Equal(t, want, string(text), name)
	}
}

func TestWideEncodingsAreDecodedFirstAndNeverWritten(t *testing.T) {
	for _, name := range []string{"UTF 16", "utf_16be", "ShiftJIS", "gbk", "gb18030", "big5", "euckr", "euc-jp", "iso-2022-jp", "cp932"} {
		cs, _, err := lookup(name)
		require.NoError(t, err, name)
		require.NotEmpty(t, cs.label, name)
		_, err = OutputCharset(name)
		require.ErrorContains(t, err, "single-byte", name)
	}
}

func TestUnknownEncodingNamesTheKey(t *testing.T) {
	for _, name := range []string{"klingon", "iso-8859-99"} {
		_, _, err := lookup(name)
		require.ErrorContains(t, err, "encoding: unknown encoding")
	}
}

func TestReferencesCompareAsNumbersOnlyIfBothAre(t *testing.T) {
	require.True(t, SameReference("417", " 000000417 "))
	require.True(t, SameReference("A1 ", "A1"))
	require.False(t, SameReference("0A1", "A1"))
	require.False(t, SameReference("0", ""))
}
