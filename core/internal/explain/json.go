package explain

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/clinker-go/clinker/core/internal/config"
	"github.com/clinker-go/clinker/core/internal/plan"
)

type document struct {
	SchemaVersion string                `json:"schema_version"`
	Pipeline      string                `json:"pipeline_name"`
	Mode          string                `json:"execution_mode"`
	MemoryLimit   int64                 `json:"memory_limit_bytes"`
	Workers       int                   `json:"thread_count"`
	Nodes         []jsonNode            `json:"nodes"`
	Properties    map[string]properties `json:"node_properties"`
	// Order has a list for each round, of the nodes whose rows it sets going.
	Order   [][]string      `json:"execution_order"`
	Buffers []bufferEdge    `json:"buffer_edges"`
	Storage *storageSummary `json:"storage_summary"`
}

type jsonNode struct {
	Type      string   `json:"type"`
	Name      string   `json:"name"`
	ID        int      `json:"id"`
	DependsOn []string `json:"depends_on"`
	Strategy  string   `json:"strategy,omitempty"`

	WriteSet []string `json:"write_set,omitzero"`

	Mode     string   `json:"mode,omitempty"`
	Branches []string `json:"branches,omitzero"`
	Default  string   `json:"default,omitempty"`

	Config *aggregateConfig `json:"config,omitempty"`
	*jsonJoin
	Body []jsonNode `json:"body_nodes,omitzero"`
}

type aggregateConfig struct {
	GroupBy  []string `json:"group_by"`
	CXL      string   `json:"cxl"`
	Strategy string   `json:"strategy"`
}

type properties struct {
	Ordering struct {
		SortOrder []sortField `json:"sort_order"`
	} `json:"ordering"`
	Partitioning struct {
		Kind string `json:"kind"`
	} `json:"partitioning"`
	Keys           []string `json:"ck_set"`
	Buffer         string   `json:"buffer"`
	Peak           int64    `json:"predicted_peak_bytes"`
	Freed          int64    `json:"predicted_freed_bytes_on_complete"`
	SubtreeReclaim int64    `json:"predicted_subtree_reclaim_bytes"`
}

// bufferEdge is an edge whose rows wait until its consumer is ready for them.
type bufferEdge struct {
	From string `json:"from"`
	To   string `json:"to"`

	producer *plan.Node
	step     *plan.Step
}

func (v *View) bufferEdges() []bufferEdge {
	edges := []bufferEdge{}
	for _, step := range v.Plan.Steps {
		if isBuffer(step) {
			producer := step.Inputs[0].Port.Producer()
			edges = append(edges, bufferEdge{slug(producer), slug(step.Node), producer, step})
		}
	}
	return edges
}

// JSON returns the plan as one object.
func (v *View) JSON() (string, error) {
	p := v.Plan
	doc := document{
		SchemaVersion: "1", Pipeline: p.Config.Settings.Name, Mode: p.Mode(), MemoryLimit: p.MemoryLimit, Workers: p.Workers,
		Nodes: v.jsonNodes(nil), Properties: map[string]properties{}, Buffers: v.bufferEdges(), Storage: v.storageSummary(),
	}
	for _, node := range p.Nodes {
		props := properties{
			Keys: correlationKeys(node), Buffer: bufferClass(node),
			Peak: node.Predicted.Peak, Freed: node.Predicted.Freed, SubtreeReclaim: node.Predicted.SubtreeReclaim,
		}
		props.Ordering.SortOrder, props.Partitioning.Kind = sortOrder(node), v.partitioning()
		doc.Properties[node.Name] = props
	}
	for _, round := range p.Rounds {
		var heads []string
		for _, task := range round {
			heads = append(heads, task.Head.Node.Name)
		}
		doc.Order = append(doc.Order, heads)
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(doc)
	return out.String(), err
}

func (v *View) jsonNodes(call *plan.Node) []jsonNode {
	nodes := []jsonNode{}
	for _, node := range v.within(call) {
		j := jsonNode{Type: typeOf(node), Name: node.Name, ID: node.Index, DependsOn: []string{}, Strategy: node.Strategy}
		for _, port := range feeds(node) {
			if from := slug(port.Step.Node); !slices.Contains(j.DependsOn, from) {
				j.DependsOn = append(j.DependsOn, from)
			}
		}
		switch cfg := node.Config.Config.(type) {
		case *config.Transform:
			j.WriteSet = []string{}
			for _, column := range node.Emits {
				j.WriteSet = append(j.WriteSet, column.Name)
			}
		case *config.Route:
			j.Mode, j.Branches, j.Default = cmp.Or(cfg.Mode, "exclusive"), branchNames(cfg), cfg.Default.String()
		case *config.Aggregate:
			j.Config = &aggregateConfig{append([]string{}, config.Strings(cfg.GroupBy)...), cfg.CXL.String(), cmp.Or(cfg.Strategy, "auto")}
		}
		if node.Join != nil {
			j.jsonJoin = describeJoin(node.Join)
		}
		if node.IsCall() {
			j.Body = v.jsonNodes(node)
		}
		nodes = append(nodes, j)
	}
	return nodes
}
