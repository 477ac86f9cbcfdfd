declare module "*.sml" {
  const text: string;
  export default text;
}
