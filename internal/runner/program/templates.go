package program

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/p4src"
)

// compiledFolder starts the name of each folder, among templates, that holds what p4c made of them.
const compiledFolder = "compiled"

// Templates returns the scenario's templates laid over the transport's, or nil if neither has any.
func (s *Setup) Templates() fs.FS {
	var layers overlay
	if dir := s.Scenario.Program.Templates; dir != "" {
		layers = append(layers, os.DirFS(dir))
	}
	if programmer, ok := s.Transport.(hosts.Programmer); ok {
		if own := programmer.Templates(); own != nil {
			layers = append(layers, own)
		}
	}
	if layers == nil {
		return nil
	}
	return layers
}

func (s *Setup) compileTemplates(ctx context.Context, compiler *Compiler) (p4src.Program, error) {
	templates := s.Templates()
	sources, _ := fs.Glob(templates, path.Join(compiledFolder+"*", programP4))
	for _, source := range sources {
		if p, ok := readCompiled(templates, path.Dir(source), s.Features); ok {
			return p, nil
		}
	}
	options := codegen.Options{Features: s.Features, Templates: templates}
	source, err := codegen.Generate(options)
	if err != nil {
		return p4src.Program{}, err
	}
	return compiler.once(string(source), func() (p4src.Program, error) { return compiler.CompileGenerated(ctx, options) })
}

// readCompiled accepts a compiled program only if it has the needed features and
// the templates still generate its P4, so an edit is never hidden by an old build.
func readCompiled(templates fs.FS, dir string, needed []codegen.Feature) (p4src.Program, bool) {
	read := func(name string) []byte {
		text, _ := fs.ReadFile(templates, path.Join(dir, name))
		return text
	}
	p := p4src.Program{
		Name: "custom", P4: read(programP4), JSON: read(programJSON), P4Info: read(programInfo),
		Compiler: string(bytes.TrimSpace(read(compilerFile))),
	}
	if len(p.JSON) == 0 || len(p.P4Info) == 0 {
		return p, false
	}
	// It may have been built with more features than are needed, but one with classes has other tables.
	built := codegen.FeaturesOf(p.P4)
	lacks := func(f codegen.Feature) bool { return !slices.Contains(built, f) }
	if slices.ContainsFunc(needed, lacks) || lacks(codegen.Classes) == slices.Contains(needed, codegen.Classes) {
		return p, false
	}
	current, err := codegen.Generate(codegen.Options{Features: built, Templates: templates})
	return p, err == nil && bytes.Equal(current, p.P4)
}

// An overlay takes each file from the first layer that has it.
type overlay []fs.FS

func (o overlay) Open(name string) (file fs.File, err error) {
	for _, layer := range o {
		if file, err = layer.Open(name); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return file, err
}

func (o overlay) ReadDir(name string) (all []fs.DirEntry, err error) {
	for _, layer := range o {
		entries, err := fs.ReadDir(layer, name)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		all = append(all, entries...)
	}
	slices.SortStableFunc(all, func(a, b fs.DirEntry) int { return cmp.Compare(a.Name(), b.Name()) })
	return slices.CompactFunc(all, func(a, b fs.DirEntry) bool { return a.Name() == b.Name() }), nil
}
