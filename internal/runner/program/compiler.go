package program

import (
	"sync"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/p4src"
)

// A Compiler runs p4c once for each distinct source, so that many experiments can share it. It is safe for concurrent use.
type Compiler struct {
	codegen.Compiler
	compiled sync.Map
}

func (c *Compiler) once(key string, compile func() (p4src.Program, error)) (p4src.Program, error) {
	once, _ := c.compiled.LoadOrStore(key, sync.OnceValues(compile))
	return once.(func() (p4src.Program, error))()
}
