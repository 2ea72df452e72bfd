package explain

import "strings"

func (t *text) spillVolume(s *storageSummary) {
	if len(s.Estimated.PerStage) == 0 {
		return
	}
	t.section("Estimated Spill Volume")
	t.line("Estimated spill volume (per blocking stage):")
	for _, stage := range s.Estimated.PerStage {
		if stage.Bytes == nil {
			t.line("  %s → unknown", stage.Label)
		} else {
			t.line("  %s → %s", stage.Label, size(*stage.Bytes))
		}
	}
	if total := size(s.Estimated.TotalKnown); s.Estimated.AnyUnknown {
		t.line("  Total (known stages): %s (excludes stages whose volume is unknown at plan time)", total)
	} else {
		t.line("  Total: %s", total)
	}
}

func (t *text) spillSettings(s *storageSummary) {
	t.line("")
	t.line("Spill root: %s [%s]", s.SpillRoot.Path, s.SpillRoot.Source)
	if s.SpillCap == nil {
		t.line("Spill disk cap: unlimited (default)")
	} else {
		t.line("Spill disk cap: %d bytes [storage.spill.disk_cap_bytes]", *s.SpillCap)
	}
	t.line("Spill compression: %s [storage.spill.compress]", capitalize(s.Compression.Mode))
	for _, stage := range s.Compression.PerOperator {
		t.line("  %s '%s' → %s", capitalize(stage.kind), stage.Name, stage.Compression)
	}
	if h := s.Headroom; h != nil {
		t.line("Cap headroom: %d bytes free (%d estimated of %d cap, %.0f%%)", h.HeadroomBytes, h.EstimatedBytes, h.CapBytes, h.PercentOfCap)
		t.line("  [per invocation — does NOT account for sibling invocations sharing the spill volume]")
		if h.OverThreshold {
			t.line("  WARNING (W331): the estimate is 80%% of the cap or more, so the run may stop with E320")
		}
	}
}

func capitalize(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

func (t *text) staging(s *storageSummary) {
	t.section("Staging Plan")
	if !s.Staging.Enabled {
		t.line("Staging is disabled: every source reads in place.")
	}
	for _, source := range s.Staging.Sources {
		t.line("Source '%s':", source.Name)
		switch {
		case !source.Stagable:
			t.line("  not stagable (network source reads in place)")
		case source.DiscoveryError != "":
			t.line("  discovery failed: %s", source.DiscoveryError)
		case len(source.Files) == 0:
			t.line("  no files")
		}
		for _, file := range source.Files {
			t.line("  %s", file)
		}
	}
}
