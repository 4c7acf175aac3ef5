// Package transports registers the built-in transports. Import it for that effect alone.
package transports

import _ "github.com/tinyq/tinyq/hosts/transports/rcp" // a package of its own, so that it can use only the public API
