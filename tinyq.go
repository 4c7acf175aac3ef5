// Package tinyq runs datacenter congestion control on P4 switches. [Run] simulates a scenario from Go.
// [Main] is the command line as a function, for programs that add transports to it:
//
//	func main() {
//		hosts.Register("mine", newMine)
//		tinyq.Main()
//	}
package tinyq

import (
	"os"

	"github.com/tinyq/tinyq/internal/cli"
)

// Main runs the command that os.Args names, and exits.
func Main() { os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr)) }
