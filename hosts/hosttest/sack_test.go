package hosttest

import (
	"reflect"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// withSACK returns the named transport with SACK on, and its window keys, or nil if it has none.
func withSACK(name string) (hosts.Transport, *hosts.Reliable) {
	transport, _ := hosts.New(name)
	field := reflect.ValueOf(transport).Elem().FieldByName("Reliable")
	if !field.IsValid() {
		return nil, nil
	}
	keys := field.Addr().Interface().(*hosts.Reliable)
	keys.SACK = true
	return transport, keys
}

func TestSACKDeliversExactlyOnce(t *testing.T) {
	ExactlyOnce(t, func() hosts.Transport {
		transport, _ := withSACK("dctcp")
		return transport
	})
	for _, name := range hosts.Names() {
		for seed, change := range []func(*hosts.Reliable){
			func(*hosts.Reliable) {},
			func(r *hosts.Reliable) { r.Handshake, r.InitialWindow = false, 200 },
			func(r *hosts.Reliable) { r.HostQueue = 8 },
			func(r *hosts.Reliable) { r.Burst, r.MaxWindow = 16*units.KB, 20 },
			func(r *hosts.Reliable) { r.MinRTO, r.AckEvery = units.Microsecond, 1 },
		} {
			if transport, keys := withSACK(name); transport != nil {
				change(keys)
				if err := Check(transport, Faults{Loss: 0.05, Reorder: 0.2, Duplicate: 0.05, Mark: 0.1}, uint64(seed)); err != nil {
					t.Errorf("%s with %+v: %v", name, *keys, err)
				}
			}
		}
	}
}
