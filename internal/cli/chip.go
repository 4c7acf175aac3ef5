package cli

import (
	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/tofino"
)

// chipFlags choose a Tofino.
type chipFlags struct{ target, portMap, colour string }

func (f *chipFlags) add(flags *pflag.FlagSet, targetHelp string) {
	flags.StringVar(&f.target, "target", string(codegen.V1Model), targetHelp)
	flags.StringVar(&f.portMap, "port-map", "", "`file` that ties the scenario's ports to a Tofino's front panel (default: port N is N/0)")
}

func (f *chipFlags) addForPrediction(flags *pflag.FlagSet) {
	f.add(flags, "in sim, predict a chip: tna (Tofino 1) or t2na (Tofino 2)")
	flags.StringVar(&f.colour, "colour-limit", "", "in a prediction, the `part` of a queue that its colour limit is a share of: guaranteed (default) or whole")
}

func (f *chipFlags) choice() (program.ChipChoice, error) {
	c := program.ChipChoice{Target: codegen.Target(f.target), PortMap: f.portMap, Colour: tofino.ColourReading(f.colour)}
	switch {
	case c.Target != codegen.V1Model && c.Target != codegen.TNA && c.Target != codegen.T2NA:
		return c, badInputf("unknown target %q; choose v1model, tna or t2na", c.Target)
	case !c.Chosen() && c.PortMap != "":
		return c, badInputf("--port-map is for Tofino; add --target tna or --target t2na")
	case !c.Chosen() && c.Colour != "":
		return c, badInputf("--colour-limit is for Tofino; add --target tna or --target t2na")
	case c.Colour != "" && c.Colour != tofino.OfGuaranteed && c.Colour != tofino.OfWhole:
		return c, badInputf("unknown --colour-limit %q; choose guaranteed or whole", c.Colour)
	}
	return c, nil
}
