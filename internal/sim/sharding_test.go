package sim

import (
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host"
)

func TestOnlyTinyqsOwnTransportsGetCoresUnasked(t *testing.T) {
	for _, name := range []string{"dctcp", "ndp", "rcp"} {
		transport, _ := hosts.New(name)
		if isUsers(host.Speaker{Transport: transport}) {
			t.Errorf("%s counts as a user's", name)
		}
		type wrapper struct{ hosts.Transport }
		if !isUsers(host.Speaker{Transport: &wrapper{transport}}) {
			t.Errorf("a user's change to %s counts as tinyq's", name)
		}
	}
}
