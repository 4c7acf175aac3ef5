// Compare runs a scenario under two transports at once, and prints each one's 99th percentile.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"sync"

	"github.com/tinyq/tinyq"
)

func main() {
	var runs sync.WaitGroup
	for _, transport := range []string{"aeolus", "expresspass"} {
		runs.Go(func() {
			scenario := tinyq.Scenario{Path: os.Args[1], Set: []string{"transport.name=" + transport}}
			result, err := tinyq.Run(context.Background(), scenario, tinyq.Options{})
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%s: p99 %v us\n", transport, *result.Summary.FCT.P99)
		})
	}
	runs.Wait()
}
