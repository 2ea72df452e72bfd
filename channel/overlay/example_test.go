package overlay_test

import (
	"fmt"

	"github.com/clinker-go/clinker/channel/overlay"
)

func ExampleFind() {
	channel, problems := overlay.Find("north", overlay.Options{Root: "testdata", ChannelsDir: "testdata"})
	if problems != nil {
		fmt.Println(problems)
		return
	}
	for _, setting := range channel.Parameters {
		fmt.Println(setting.Layer, setting.Key, setting.Value)
	}
	// Output:
	// ChannelDefault price.label standard
	// ChannelFixed price.rate 0.2
}
