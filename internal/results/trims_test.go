package results_test

import (
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// The headers of forty senders come faster than the link takes them, and fill a control queue far longer than the data's.
func TestTrimmedPacketsAreCountedAndAreInNoQueueFigure(t *testing.T) {
	run := simtest.Run(t, `
topology: {kind: star, hosts: 41, delay: 5us}
transport: {name: nscc, trim_above: 8pkt, header_queue: 100KB, min_rto: 5ms}
traffic: [{kind: incast, size: 40KB}]`)
	s := &run.Summary
	if *s.Trims == 0 || int64(*s.Trims) != s.Retransmissions || s.Counters["nacks"] != s.Retransmissions || *s.Drops.Data > 0 {
		t.Errorf("%d trims, %d retransmissions and %d drops; %v", *s.Trims, s.Retransmissions, *s.Drops.Data, s.Counters)
	}
	for _, port := range must(run.Ports()) {
		if port.Name == "s1-p41" && (*port.Trims != *s.Trims || *port.QueueMax > 8*1538) {
			t.Errorf("%d trims, and a queue of up to %v B", *port.Trims, *port.QueueMax)
		}
	}
	if on := must(run.Marking())[0].MarkOn; on != results.OnDeparture {
		t.Errorf("marks on %q", on)
	}
	html := page(t, run)
	for _, want := range []string{"Trims per port", "Counter: nacks", "on departure"} {
		if !strings.Contains(html, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}
