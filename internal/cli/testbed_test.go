package cli

import (
	"net"
	"net/netip"
	"strings"
	"testing"
)

func TestATestbedRefusesEvents(t *testing.T) {
	inScratch(t)
	const lossy = " quick.yaml --set events=[{\"at\":\"0s\",\"link\":\"h1\",\"loss\":\"1%\"}]"
	expectError(t, exitBadInput, "host"+lossy+" --name h1", "`tinyq host` cannot change a link")
	expectError(t, exitBadInput, "load"+lossy+" --device s1=unix:absent.sock", "`tinyq load` cannot change a link")
}

func TestAHostNeedsTheScenariosMTU(t *testing.T) {
	loopback, err := net.InterfaceByIndex(1)
	if err != nil || loopback.Flags&net.FlagLoopback == 0 {
		t.Skip("the first interface is not the loopback")
	}
	for _, f := range []hostFlags{{}, {device: loopback.Name}} {
		address := netip.MustParseAddr("127.0.0.2")
		if err := f.checkMTU(address, loopback.MTU); err != nil {
			t.Error(err)
		}
		if err := f.checkMTU(address, loopback.MTU+1); err == nil || !strings.Contains(err.Error(), "ip link set "+loopback.Name+" mtu") {
			t.Errorf("one byte too many: %v", err)
		}
	}
}
