package diagnose_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

const twoClasses = `
topology: {kind: star, hosts: 3, delay: 4us}
transport: dctcp
classes: [{name: default}, {name: other}]
traffic: [{kind: long, from: h1}, {kind: long, from: h2, class: other}]
duration: 5ms
warmup: 2ms`

func TestWarningsAllowForClassesGuestsAndEvents(t *testing.T) {
	for overrides, want := range map[string]string{
		"classes.1.priority=1":                                                      "^$",
		"classes.1.priority=1; traffic.1.from=h1":                                   "^$",
		"classes.1.weight=50":                                                       "^$",
		"classes.1.transport=cubic; classes.1.buffer=2MB":                           "^$",
		"events={at: 0s, link: h3, rate: 500Mbps}; duration=20ms; warmup=10ms":      "^$",
		"events=[{at: 0s, link: h1, rate: 2Gbps}, {at: 0s, link: h2, rate: 2Gbps}]": "^$",
		"events=[{at: 1ms, link: h3, state: down}, {at: 4ms, link: h3, state: up}]": "^$",
		"topology.mtu=9000":                                                         "^$",

		"traffic.1.class=null; traffic.1.transport=newreno; transport.k=3pkt":                       "starve.*dctcp and newreno share the queue of class default",
		"traffic={kind: long, class: other}; classes.1.transport={name: cubic, max_window: 2}":      "busy.*classes.1.transport.max_window",
		"traffic={kind: long, transport: {name: dctcp, max_window: 2}}":                             "busy.*traffic.0.transport.max_window",
		"classes.1.priority=1; traffic.0={kind: incast, from: h1, size: 1MB}; traffic.1.from=h1-h2": "did not finish.*class default gets only what the long flows of class other leave",
		"events={at: 0s, link: h3, loss: 10%}":                                                      "busy.*lossy links",
	} {
		got := strings.Join(simtest.Run(t, twoClasses, strings.Split(overrides, "; ")...).Info.Warnings, "\n")
		if !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%s: want warnings like %q, got:\n%s", overrides, want, got)
		}
	}
}
