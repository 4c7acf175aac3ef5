package codegen

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A slot is a place in the v1model program that a user's file can fill.
type slot struct {
	file     string
	declares string  // what the rest of the program refers to
	feature  Feature // the feature that fills the slot, if any
	always   bool
}

var slots = []slot{
	{file: "headers.p4", declares: "struct user_headers_t"},
	{file: "metadata.p4", declares: "struct user_metadata_t"},
	{file: "parser.p4", declares: "parser UserParser"},
	{file: "balancing.p4", declares: "control Balancing", feature: Balancing},
	{file: "entropy.p4", declares: "control Entropy", feature: Entropy},
	{file: "routing.p4", declares: "control Routing", always: true},
	{file: "booking.p4", declares: "control Booking", always: true},
	{file: "credit.p4", declares: "control CreditMeter", feature: Credit},
	{file: "selective_drop.p4", declares: "control SelectiveDrop", feature: SelectiveDrop},
	{file: "marking.p4", declares: "control Marking", feature: Red},
	{file: "ingress.p4", declares: "control UserIngress"},
	{file: "shared_buffer.p4", declares: "control SharedBuffer", feature: SharedBuffer},
	{file: "phantom.p4", declares: "control PhantomQueue", feature: Phantom},
	{file: "trim.p4", declares: "control Trim", feature: Trim},
	{file: "verdict.p4", declares: "control Verdict", always: true},
	{file: "departure_marking.p4", declares: "control DepartureMarking", feature: DepartureMarking},
	{file: "telemetry.p4", declares: "control Telemetry", feature: Telemetry},
	{file: "egress.p4", declares: "control UserEgress"},
}

type section struct {
	text   []byte
	custom bool
}

// chooseSections fills the slots from the user's files, which may be nil, and then from ours.
func chooseSections(features []Feature, user fs.FS) (map[string]section, error) {
	sections, err := stockSections(features)
	if err != nil {
		return nil, err
	}
	if user == nil {
		return sections, nil
	}
	files, err := fs.ReadDir(user, ".")
	if err != nil {
		return nil, fmt.Errorf("read the templates folder: %w", err)
	}
	files = slices.DeleteFunc(files, isCompanion)
	if len(files) == 0 {
		return nil, fmt.Errorf("the templates folder holds no P4: add one of %s", slotNames())
	}
	for _, file := range files {
		text, err := readSection(user, file.Name())
		if err != nil {
			return nil, err
		}
		if err := checkFit(file.Name(), text, features); err != nil {
			return nil, err
		}
		sections[file.Name()] = section{text: text, custom: true}
	}
	return sections, nil
}

func stockSections(features []Feature) (map[string]section, error) {
	sections, counted := map[string]section{}, slices.Contains(features, Classes)
	for _, s := range slots {
		folder := "templates/v1model/"
		switch {
		case !s.always && !slices.Contains(features, s.feature):
			continue
		case counted && s.feature == SelectiveDrop:
			continue // unscheduled packets just have a lower limit in their queue
		case counted && s.file != "routing.p4" && s.feature != Balancing:
			folder += "classes/"
		}
		text, err := templates.ReadFile(folder + s.file)
		if err != nil {
			return nil, err
		}
		if s.file == "routing.p4" && variesPaths(features) {
			text = bytes.Replace(text, []byte("        next_hop = first"), []byte("        flow = flow + meta.entropy;\n        next_hop = first"), 1)
		}
		sections[s.file] = section{text: text}
	}
	return sections, nil
}

func variesPaths(features []Feature) bool {
	return slices.Contains(features, Balancing) || slices.Contains(features, Entropy)
}

// checkFit refuses a user's section that would leave a feature without effect, or that p4c would refuse without saying why.
func checkFit(name string, text []byte, features []Feature) error {
	switch {
	case name == "routing.p4" && variesPaths(features) && !bytes.Contains(text, []byte("entropy")):
		return errors.New("template routing.p4 ignores meta.entropy, so flows would keep one path; add it to the flow's hash, or use balancing: ecmp and a transport that does not spray")
	case slices.ContainsFunc(slots, func(s slot) bool {
		return s.file == name && slices.Contains(needClasses, s.feature) && !slices.Contains(features, s.feature)
	}):
		return fmt.Errorf("template %s replaces a feature that this program lacks; add the feature to program.features or --features", name)
	case slices.Contains(features, Classes) && bytes.Contains(text, []byte("booked_until")):
		return fmt.Errorf("template %s uses booked_until, but a program with classes counts queue_bytes in its place; start from what `tinyq generate --features classes` writes", name)
	}
	return nil
}

func readSection(user fs.FS, name string) ([]byte, error) {
	i := slices.IndexFunc(slots, func(s slot) bool { return s.file == name })
	if i < 0 {
		return nil, fmt.Errorf("unknown template %q: name it one of %s", name, slotNames())
	}
	text, err := fs.ReadFile(user, name)
	if err != nil {
		return nil, fmt.Errorf("read template: %w", err)
	}
	// p4c would report the missing declaration where it is used, which is not in the user's file.
	declaration := regexp.MustCompile(`\b` + strings.ReplaceAll(slots[i].declares, " ", `\s+`) + `\b`)
	if !declaration.Match(text) {
		return nil, fmt.Errorf("template %s must declare `%s`", name, slots[i].declares)
	}
	return text, nil
}

// isCompanion reports whether file is of a kind that people keep beside their P4.
func isCompanion(file fs.DirEntry) bool {
	name := file.Name()
	return file.IsDir() || strings.HasPrefix(name, ".") || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{".md", ".json", ".yaml", ".yml", ".go"}, path.Ext(name))
}

func slotNames() string {
	names := make([]string, len(slots))
	for i, s := range slots {
		names[i] = s.file
	}
	return strings.Join(names, ", ")
}
