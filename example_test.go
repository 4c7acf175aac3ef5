package tinyq_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tinyq/tinyq"
)

func ExampleRun() {
	scenario := tinyq.Scenario{Path: "examples/dctcp.yaml", Set: []string{"transport.k=30pkt", "duration=40ms", "warmup=20ms"}}
	result, err := tinyq.Run(context.Background(), scenario, tinyq.Options{})
	if err != nil {
		log.Fatal(err)
	}
	bottleneck := result.Summary.Bottleneck
	fmt.Printf("%s is %.0f%% busy\n", bottleneck.Port, 100**bottleneck.Utilization)
	// Output: s1-p11 is 100% busy
}

// A scenario need not be in a file. This one has a single packet, which crosses two links of 1 µs at 10 Gb/s.
func ExampleRun_yaml() {
	const text = `
topology: {kind: star, hosts: 2, rate: 10Gbps, delay: 1us}
transport: {name: newreno, handshake: false, host_jitter: 0}
traffic: [{kind: incast, size: 1460B}]`
	result, err := tinyq.Run(context.Background(), tinyq.Scenario{YAML: []byte(text)}, tinyq.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, flow := range result.Flows {
		fmt.Println(flow.Src, "to", flow.Dst, "took", *flow.FCTUs, "µs")
	}
	// Output: h1 to h2 took 4.4608 µs
}

// A bad scenario is an error that names its line.
func ExampleRun_mistake() {
	scenario := tinyq.Scenario{Path: "mine.yaml", YAML: []byte("topology: {kind: star, hosts: 1}\ntransport: {name: dctcp}\ntraffic: [{kind: long}]")}
	_, err := tinyq.Run(context.Background(), scenario, tinyq.Options{})
	fmt.Println(err)
	// Output: mine.yaml:1: topology.hosts: 1 is out of range; it must be at least 2
}
