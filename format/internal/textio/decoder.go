package textio

import "golang.org/x/text/transform"

// Decoder returns a maker of the conversion that [Open] applies to a file that starts with head, and the length of
// the file's byte-order mark. The maker is nil for UTF-8. It serves formats that must cut bytes before decoding them.
func Decoder(head []byte, encoding string) (newDecoder func() transform.Transformer, markBytes int, err error) {
	for _, mark := range []string{markUTF8, markUTF32LE, markUTF32BE, markUTF16LE, markUTF16BE} {
		if len(head) >= len(mark) && string(head[:len(mark)]) == mark {
			return markedEncodings[mark], len(mark), nil
		}
	}
	newDecoder, err = findEncoding(encoding)
	return newDecoder, 0, err
}
