package command

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/clinker-go/clinker/core"
)

// partFlag is --partition.
func partFlag(into *core.Partition) *parsed {
	return &parsed{kind: "K/N", set: func(text string) error {
		index, count, _ := strings.Cut(text, "/")
		var bad [2]error
		into.Index, bad[0] = strconv.Atoi(index)
		into.Count, bad[1] = strconv.Atoi(count)
		if bad != [2]error{} || into.Index < 1 || into.Index > into.Count {
			return errors.New("expected K/N with K from 1 to N, such as 3/8")
		}
		return nil
	}}
}

// dealFlag is --partition-by. A column may hold dots, so the Source's name ends at the first.
func dealFlag(into *core.Partition) *parsed {
	return &parsed{kind: "SOURCE.COLUMN", set: func(text string) error {
		source, column, _ := strings.Cut(text, ".")
		if source == "" || column == "" {
			return errors.New("expected SOURCE.COLUMN, such as orders.customer")
		}
		if other, twice := into.By[source]; twice && other != column {
			return fmt.Errorf("the source %q is already dealt by %s, and can be by only one column", source, other)
		}
		if into.By == nil {
			into.By = map[string]string{}
		}
		into.By[source] = column
		return nil
	}}
}

func checkPartition(part core.Partition) error {
	if len(part.By) > 0 && part.Count == 0 {
		return errors.New("--partition-by needs --partition K/N")
	}
	return nil
}
