// Package core runs Clinker pipelines from Go.
//
// [Load] reads a pipeline file, [Pipeline.Plan] checks it and finds its inputs, and [Plan.Run] runs it:
//
//	pipeline, err := core.Load("orders.yaml", core.LoadOptions{})
//	plan, err := pipeline.Plan(core.PlanOptions{})
//	report, err := plan.Run(ctx, core.RunOptions{})
//
// A plan does not change, so it can run any number of times, and runs can share a process. Each holds the memory that
// it accounts to its own limit. Relative paths start at the process's working directory.
package core

// Version is the release of Clinker, as sidecars and `clinker --version` give it.
const Version = "0.1.0"
