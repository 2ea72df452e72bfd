// Package benchsupport makes data for benchmarks: records that depend only on a seed and their position, and
// payloads of them in every file format that Clinker reads.
//
// It writes the formats by itself, so a fault in one of Clinker's writers cannot hide the same fault in a reader.
package benchsupport

import (
	"fmt"
	"time"
)

// Items is the number of different values of [Parcel.Item], which start at 0.
const Items = 110_000

// Parcel is the record that all payloads hold.
type Parcel struct {
	ID      int64  // from 1, in order
	Account string // a key with [Factory.Accounts] values, in no order
	Item    int64
	Depot   string // one of 8
	State   string // one of 4; a fifth are "void"
	Pieces  int64  // 1 to 50
	Kg      float64
	Sent    time.Time // in UTC, to the second, within two years
	Remark  string    // free text, of which a CSV file must quote an eighth
	// Bad makes payloads hold a word in place of Pieces.
	Bad bool
}

// Factory makes Parcels. The zero value is ready, and equal Factories make equal records on every platform.
type Factory struct {
	Seed uint64
	// Accounts is the number of different accounts. The default is 1000.
	Accounts int
	// BadShare is the share of records, from 0 to 1, that are Bad.
	BadShare float64
	// NonASCII takes depots and remarks from several scripts.
	NonASCII bool
}

var (
	states  = []string{"delivered", "delivered", "moving", "held", "void"}
	depots  = []string{"leeds", "porto", "ghent", "turin", "malmo", "lodz", "brno", "cork"}
	remarks = []string{
		"keep upright", "ring twice, then wait", "side gate", "signature needed",
		"no remark", "keep below 8 degrees", "ask for bay 12", "return if refused",
	}
	worldDepots  = []string{"malmö", "łódź", "αθήνα", "київ", "大阪", "gießen", "izmir", "서울"}
	worldRemarks = []string{
		"très fragile", "zweimal läuten, dann warten", "天地無用", "не кантовать",
		"χωρίς σχόλιο", "giữ lạnh dưới 8 độ", "📦 bay 12", "iade için arayın",
	}
	firstDay = time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
)

// Parcel returns the record at a position, counted from 0.
func (f Factory) Parcel(position int) Parcel {
	places, texts := depots, remarks
	if f.NonASCII {
		places, texts = worldDepots, worldRemarks
	}
	accounts := f.Accounts
	if accounts <= 0 {
		accounts = 1000
	}
	const billion = 1_000_000_000
	return Parcel{
		ID:      int64(position) + 1,
		Account: fmt.Sprintf("A%08d", f.Pick(position, 1, accounts)),
		Item:    int64(f.Pick(position, 2, Items)),
		Depot:   places[f.Pick(position, 3, len(places))],
		State:   states[f.Pick(position, 4, len(states))],
		Pieces:  int64(1 + f.Pick(position, 5, 50)),
		Kg:      float64(f.Pick(position, 6, 100_000)) / 100,
		Sent:    firstDay.Add(time.Duration(f.Pick(position, 7, 730*24*3600)) * time.Second),
		Remark:  texts[f.Pick(position, 8, len(texts))],
		Bad:     float64(f.Pick(position, 9, billion)) < f.BadShare*billion,
	}
}

// Pick returns a number from 0 to n-1 that depends only on the seed, a row and a column. It is for tables of other
// shapes than a Parcel's, whose fields use the columns 1 to 9.
func (f Factory) Pick(row, column, n int) int {
	return int(mix(mix(mix(f.Seed)+uint64(row))+uint64(column)) % uint64(n))
}

// mix is one step of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
