for (const link of document.querySelectorAll("a.svg")) {
  link.addEventListener("click", () => {
    const text = new XMLSerializer().serializeToString(link.closest("figure").querySelector("svg"));
    link.href = URL.createObjectURL(new Blob([text], {type: "image/svg+xml"}));
  });
}
