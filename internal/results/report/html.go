package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/tinyq/tinyq/internal/results/outdir"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		// vgsvg escapes every piece of text.
		"svg": func(f Figure) template.HTML { return template.HTML(f.SVG()) },
		"csv": func(f Figure) template.URL {
			return template.URL("data:text/csv;base64," + base64.StdEncoding.EncodeToString(f.CSV()))
		},
	}).Parse(pageHTML))
})

// WriteHTML writes the page. Its security policy lets it load nothing, and run no script but its own.
func (p *Page) WriteHTML(w io.Writer) error {
	hash := sha256.Sum256([]byte(pageJS))
	return pageTemplate().Execute(w, map[string]any{
		"Title": p.title, "Sections": p.sections, "CSS": template.CSS(pageCSS), "JS": template.JS(pageJS),
		"Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'",
	})
}

// Save writes the page to a file, whole or not at all.
func (p *Page) Save(path string) error {
	var page bytes.Buffer
	if err := p.WriteHTML(&page); err != nil {
		return err
	}
	return outdir.WriteWhole(path, page.Bytes())
}

// Replaceable reports whether path is free, or holds a page that tinyq wrote.
func Replaceable(path string) bool {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return errors.Is(err, fs.ErrNotExist)
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, 256))
	return bytes.Contains(head, []byte(`<meta name="generator" content="tinyq">`))
}
