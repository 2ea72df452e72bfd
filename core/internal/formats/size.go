package formats

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/schema/strictyaml"
)

// byteSize is a size in powers of 1000. It is 0 if it was not given.
type byteSize int64

var sizePattern = regexp.MustCompile(`^(\d+) ?([KMG]?)B?$`)

// DecodeYAML implements [strictyaml.Custom].
func (s *byteSize) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	if m := sizePattern.FindStringSubmatch(strings.ToUpper(n.Text)); m != nil {
		unit := int64(math.Pow10(3 * strings.Index(" KMG", m[2])))
		if count, err := strconv.ParseInt(m[1], 10, 64); err == nil && count > 0 && count <= math.MaxInt64/unit {
			*s = byteSize(count * unit)
			return
		}
	}
	d.Errorf(n, "%s takes a size above 0, not %q", d.Subject(), n.Text).Helpf("write bytes, or a whole number and KB, MB or GB")
}
