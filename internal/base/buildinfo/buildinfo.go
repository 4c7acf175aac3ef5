// Package buildinfo says which tinyq this is.
package buildinfo

import "runtime/debug"

const module = "github.com/tinyq/tinyq"

// Version returns the module's version, which for a checkout names its commit.
func Version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "(unknown)"
	}
	for _, dependency := range info.Deps { // tinyq is one when a user's transport wraps it
		if dependency.Path == module {
			return dependency.Version
		}
	}
	return info.Main.Version
}
