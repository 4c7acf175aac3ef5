package codegen

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/p4src"
)

// Compiler runs p4c's BMv2 back end.
type Compiler struct {
	Path string // p4c-bm2-ss on the PATH if empty
}

// Compile compiles a v1model program. The result holds no path of this machine.
func (c Compiler) Compile(ctx context.Context, p4File string) (p4src.Program, error) {
	source, err := os.ReadFile(p4File)
	if err != nil {
		return p4src.Program{}, err
	}
	name := strings.TrimSuffix(filepath.Base(p4File), filepath.Ext(p4File))
	workDir := ""
	if !plainPath.MatchString(p4File) {
		workDir, p4File = filepath.Split(p4File)
	}
	if !plainPath.MatchString(p4File) {
		return p4src.Program{}, fmt.Errorf("p4c cannot read a file named %q: rename it with only letters, digits and . _ + -", p4File)
	}
	return c.compile(ctx, p4src.Program{Name: name, P4: source}, workDir, p4File)
}

// plainPath matches a path that needs no quoting. p4c passes its input's name to a shell unquoted.
var plainPath = regexp.MustCompile(`^[\pL\d./_][\pL\d./_+-]*$`)

// CompileGenerated generates a v1model program and compiles it.
func (c Compiler) CompileGenerated(ctx context.Context, options Options) (p4src.Program, error) {
	if target := cmp.Or(options.Target, V1Model); target != V1Model && !options.Twin {
		return p4src.Program{}, fmt.Errorf("p4c-bm2-ss compiles %s, not %s", V1Model, target)
	}
	source, err := Generate(options)
	if err != nil {
		return p4src.Program{}, err
	}
	dir, err := os.MkdirTemp("", "tinyq-p4-")
	if err != nil {
		return p4src.Program{}, err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, sourceName), source, 0o600); err != nil {
		return p4src.Program{}, err
	}
	if _, err := c.Version(ctx); errors.Is(err, ErrOldCompiler) {
		return p4src.Program{}, err
	}
	features, _ := ordered(options.Features) // Generate has checked them
	name := cmp.Or(join(features, "+"), "plain")
	if options.Templates != nil {
		name = "custom"
	}
	return c.compile(ctx, p4src.Program{Name: name, P4: source}, dir, sourceName)
}

// compile runs p4c in workDir, so that its messages name p4File as the caller does.
func (c Compiler) compile(ctx context.Context, program p4src.Program, workDir, p4File string) (p4src.Program, error) {
	path, err := c.find()
	if err != nil {
		return p4src.Program{}, err
	}
	if program.Compiler, err = compilerVersion(ctx, path); err != nil {
		return p4src.Program{}, err
	}
	out, err := os.MkdirTemp("", "tinyq-p4c-")
	if err != nil {
		return p4src.Program{}, err
	}
	defer os.RemoveAll(out)
	jsonFile, infoFile := filepath.Join(out, "program.json"), filepath.Join(out, "p4info.txtpb")

	cmd := exec.CommandContext(ctx, path, "--std", "p4-16", "-o", jsonFile, "--p4runtime-files", infoFile, p4File)
	cmd.Dir = workDir
	messages, err := cmd.CombinedOutput()
	if err != nil {
		return p4src.Program{}, fmt.Errorf("p4c failed (%w):\n%s", cmp.Or(ctx.Err(), err), bytes.TrimSpace(messages))
	}
	program.Warnings = string(bytes.TrimSpace(messages))
	if program.P4Info, err = os.ReadFile(infoFile); err != nil {
		return p4src.Program{}, err
	}
	if program.JSON, err = os.ReadFile(jsonFile); err != nil {
		return p4src.Program{}, err
	}
	if program.JSON, err = stripSources(program.JSON, filepath.Base(p4File)); err != nil {
		return p4src.Program{}, fmt.Errorf("read p4c's output: %w", err)
	}
	return program, nil
}

func (c Compiler) find() (string, error) {
	path, err := exec.LookPath(cmp.Or(c.Path, "p4c-bm2-ss"))
	if err != nil {
		return "", fmt.Errorf("changing the P4 needs p4c (https://github.com/p4lang/p4c): %w", err)
	}
	return filepath.Abs(path)
}

// ErrOldCompiler says that p4c cannot compile a generated program, whose actions write registers under an `if`.
var ErrOldCompiler = errors.New("tinyq's templates need p4c 1.2.5.0 (November 2024) or later, from https://github.com/p4lang/p4c; the stock programs need none")

// Version returns the compiler's name and version. The error wraps ErrOldCompiler if it is too old for CompileGenerated.
func (c Compiler) Version(ctx context.Context) (string, error) {
	path, err := c.find()
	if err != nil {
		return "", err
	}
	version, err := compilerVersion(ctx, path)
	number := make([]int, 3)
	if _, unread := fmt.Sscanf(version, "p4c %d.%d.%d", &number[0], &number[1], &number[2]); unread == nil && slices.Compare(number, []int{1, 2, 5}) < 0 {
		err = fmt.Errorf("%s is %s, and %w", path, version, ErrOldCompiler)
	}
	return version, err
}

var versionPattern = regexp.MustCompile(`\d+(\.\d+)+`)

func compilerVersion(ctx context.Context, path string) (string, error) {
	text, err := exec.CommandContext(ctx, path, "--version").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s --version: %w\n%s", path, err, bytes.TrimSpace(text))
	}
	version := versionPattern.Find(bytes.ReplaceAll(text, []byte(path), nil))
	return "p4c " + cmp.Or(string(version), "of unknown version"), nil
}

// stripSources removes the quotations of the source, and their paths, from BMv2 JSON.
func stripSources(text []byte, programName string) ([]byte, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var root map[string]any
	if err := decoder.Decode(&root); err != nil {
		return nil, err
	}
	deleteKey(root, "source_info")
	root["program"] = programName

	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(root)
	return out.Bytes(), err
}

func deleteKey(node any, key string) {
	switch node := node.(type) {
	case map[string]any:
		delete(node, key)
		for _, child := range node {
			deleteKey(child, key)
		}
	case []any:
		for _, child := range node {
			deleteKey(child, key)
		}
	}
}
