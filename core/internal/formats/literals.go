package formats

import "github.com/clinker-go/clinker/schema/strictyaml"

// literals is a list of texts as they were written, in which NULL and ~ are texts too.
type literals []string

// DecodeYAML implements [strictyaml.Custom].
func (l *literals) DecodeYAML(d *strictyaml.Decoder, n *strictyaml.Node) {
	d.Expect(n, strictyaml.List)
	*l = literals{}
	for _, item := range n.Items {
		if item.Kind == strictyaml.Null || d.Expect(item, strictyaml.Scalar) {
			*l = append(*l, item.Text)
		}
	}
}
