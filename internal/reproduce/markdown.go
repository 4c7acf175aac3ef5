package reproduce

import (
	"cmp"
	_ "embed"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/tinyq/tinyq/internal/results"
)

//go:embed page.md.tmpl
var pageText string

var page = template.Must(template.New("page").Funcs(template.FuncMap{
	"tally": Tally,
	"text":  strings.NewReplacer("<", `\<`, "|", `\|`, "*", `\*`, "~", `\~`).Replace,
}).Parse(pageText))

// Page is a session's results as a page of the manual.
type Page struct {
	// Command is what made the results, and Took how long it ran and on what.
	Command, Took string
	Results       []Result
}

// WriteMarkdown writes the page.
func (p Page) WriteMarkdown(w io.Writer) error { return page.Execute(w, p) }

// Save writes reproduction.json, reproduction.md and report.html into dir, while the runs are still where they were saved.
func (p Page) Save(dir string) error {
	var text strings.Builder
	return cmp.Or(
		results.WriteJSON(filepath.Join(dir, "reproduction.json"), p.Results),
		p.WriteMarkdown(&text),
		os.WriteFile(filepath.Join(dir, "reproduction.md"), []byte(text.String()), 0o666),
		p.saveHTML(filepath.Join(dir, results.ReportFile)))
}
