package explain

import (
	"github.com/clinker-go/clinker/core/internal/plan"
	"github.com/clinker-go/clinker/core/internal/storage"
)

// storageSummary is what a run would do to its disks. The text and the JSON are both made from it.
type storageSummary struct {
	SpillRoot storage.SpillRoot `json:"spill_root"`
	SpillCap  *int64            `json:"spill_disk_cap_bytes"`
	Estimated struct {
		PerStage   []stageEstimate `json:"per_stage"`
		TotalKnown int64           `json:"total_known_bytes"`
		AnyUnknown bool            `json:"any_unknown"`
	} `json:"estimated_spill"`
	Compression struct {
		Mode        string             `json:"mode"`
		PerOperator []stageCompression `json:"per_operator"`
	} `json:"spill_compression"`
	Headroom *storage.Headroom `json:"cap_headroom,omitempty"`
	Staging  struct {
		Enabled bool            `json:"enabled"`
		Sources []sourceStaging `json:"sources"`
	} `json:"staging"`
}

type stage struct {
	Name  string `json:"node_name"`
	Label string `json:"display_name"`
	kind  string
}

type stageEstimate struct {
	stage
	Bytes *int64 `json:"estimate_bytes"`
}

type stageCompression struct {
	stage
	Compression string `json:"compression"`
}

type sourceStaging struct {
	Name           string             `json:"name"`
	Stagable       bool               `json:"stagable"`
	Files          []storage.FilePlan `json:"files"`
	DiscoveryError string             `json:"discovery_error,omitempty"`
}

func (v *View) storageSummary() *storageSummary {
	s := &storageSummary{SpillRoot: v.Storage.SpillRoot(), SpillCap: v.Storage.SpillCap()}
	s.Estimated.PerStage, s.Estimated.TotalKnown = []stageEstimate{}, v.Plan.SpillEstimate()
	s.Compression.PerOperator, s.Compression.Mode = []stageCompression{}, v.Storage.Compression().String()
	s.Headroom = v.Storage.Headroom(s.Estimated.TotalKnown)
	for _, node := range v.Plan.Nodes {
		if !node.Spills() {
			continue
		}
		estimate := stageEstimate{stage: stage{node.Name, label(node), node.Config.Type}}
		if node.Predicted.Peak > 0 {
			estimate.Bytes = &node.Predicted.Peak
		} else {
			s.Estimated.AnyUnknown = true
		}
		s.Estimated.PerStage = append(s.Estimated.PerStage, estimate)
		compresses := v.Storage.Compression().Applies(mainState(node).SpillColumns(), v.Plan.BatchSize)
		s.Compression.PerOperator = append(s.Compression.PerOperator, stageCompression{estimate.stage, choose(compresses, "lz4", "off")})
	}
	s.Staging.Sources = []sourceStaging{}
	if s.Staging.Enabled = v.Storage.StagingEnabled(); s.Staging.Enabled {
		for _, source := range v.Plan.Sources {
			entry := sourceStaging{Name: source.Node.Name, Files: []storage.FilePlan{}, DiscoveryError: source.Missing}
			if entry.Stagable = !isNetwork(source); entry.Stagable {
				entry.Files = v.Storage.Plan(source.Files)
			}
			s.Staging.Sources = append(s.Staging.Sources, entry)
		}
	}
	return s
}

func isNetwork(s *plan.Source) bool {
	kind := s.Config().Transport.Get("kind").String()
	return s.Config().Type == "sql" || kind != "" && kind != "file"
}
