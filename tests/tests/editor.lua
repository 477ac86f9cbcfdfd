-- Drives `dyncps lsp` through Neovim's own client, and writes what it is told to answers.json.
local function session()
  vim.cmd("edit main.sml")
  local id = vim.lsp.start_client({ name = "dyncps", cmd = { vim.env.SERVER, "lsp" }, root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, id)
  local function errors(count)
    assert(vim.wait(30000, function() return #vim.diagnostic.get(0) == count end), "expected " .. count .. " errors")
    return vim.diagnostic.get(0)
  end
  local function ask(method, line, character)
    local position = { line = line, character = character }
    local params = {
      textDocument = vim.lsp.util.make_text_document_params(),
      position = position,
      range = { start = position, ["end"] = position },
      context = { diagnostics = {} },
    }
    return vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 30000)[id].result
  end
  local answers = { error = errors(1)[1], hover = ask("hover", 1, 5), definition = ask("definition", 1, 15) }
  vim.api.nvim_buf_set_text(0, 2, 15, 2, 18, { "2" })
  errors(0)
  answers.actions = ask("codeAction", 1, 5)
  vim.lsp.util.apply_workspace_edit(answers.actions[2].edit, "utf-16")
  answers.text = table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
  return answers
end

local succeeded, result = pcall(session)
vim.fn.writefile({ vim.fn.json_encode(result) }, "answers.json")
vim.cmd(succeeded and "qall!" or "cquit")
